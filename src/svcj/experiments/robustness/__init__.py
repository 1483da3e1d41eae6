"""The verdict on fourth order, over the settings that the source leaves out."""
