"""What the other packages need from the operating system and the interpreter."""
