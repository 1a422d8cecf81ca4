"""The scenarios of `released`, a module for each kind."""
