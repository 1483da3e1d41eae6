"""The conditions under which the paper may give a cause, or draw a conclusion."""
