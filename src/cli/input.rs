//! The flags that choose a scan, shared by the subcommands.
