"""One module per subcommand, each with `register(subparsers)` and `execute(args)`."""
