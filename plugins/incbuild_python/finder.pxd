# No types: compiling alone takes the interpreter out of the look-up of every name.
