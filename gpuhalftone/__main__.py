from gpuhalftone.cli import main

raise SystemExit(main())
