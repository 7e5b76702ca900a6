"""`python -m covgen` is the `covgen` command."""

from covgen.cli.main import main

main()
