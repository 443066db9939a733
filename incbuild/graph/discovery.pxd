# No types: compiling alone takes the interpreter out of the loop over every folder entry.
