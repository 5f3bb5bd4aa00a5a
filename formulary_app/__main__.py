from formulary_app.cli import main

raise SystemExit(main())
