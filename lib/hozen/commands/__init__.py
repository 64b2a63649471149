"""The subcommands of `hozen`, one module each. Heavy imports wait until a command runs."""
