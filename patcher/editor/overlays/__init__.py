"""What floats over the window until it is answered or dismissed: menus, the node search and dialogs."""
