"""The fields that say where a library is."""

from PySide6.QtWidgets import QFileDialog, QLineEdit, QVBoxLayout, QWidget

from formulary_app.storage.locations import URL_FORM, with_password
from formulary_app.ui.widgets.basic import box, button, fill, label, named, row


class LocationFields(QWidget):
    def __init__(self, location: str = "") -> None:
        super().__init__()
        self.place = named(QLineEdit(placeholderText=f"A library file, or {URL_FORM}"), "Library file or server")
        self.password = named(QLineEdit(echoMode=QLineEdit.EchoMode.Password), "Password")
        self.password.setFixedWidth(220)
        note = label("It is not kept, so it is asked for at each start.", "muted")
        secret = box(row(label("Password", wrap=False), self.password, (note, 1)))
        fill(QVBoxLayout(self), [row((self.place, 1), button("Browse…", self._browse)), secret])
        secret.hide()
        self.place.textChanged.connect(lambda text: secret.setVisible("://" in text))
        self.place.setText(location)

    @property
    def location(self) -> str:
        return with_password(self.place.text().strip(), self.password.text())

    def _browse(self) -> None:
        # The file may be one that exists, to be opened, or a new name, to be copied to.
        dialog = QFileDialog(self, "Library file", "", "Libraries (*.sqlite);;All files (*)")
        dialog.setFileMode(QFileDialog.FileMode.AnyFile)
        dialog.setDefaultSuffix("sqlite")
        dialog.setLabelText(QFileDialog.DialogLabel.Accept, "Choose")
        if dialog.exec():
            self.place.setText(dialog.selectedFiles()[0])
        dialog.deleteLater()
