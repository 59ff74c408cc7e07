"""The subcommands of `solenoidal`."""
