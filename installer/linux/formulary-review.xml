<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-formulary-review">
    <comment>Formulary review</comment>
    <icon name="formulary-review"/>
    <glob pattern="*.formulary"/>
  </mime-type>
</mime-info>
