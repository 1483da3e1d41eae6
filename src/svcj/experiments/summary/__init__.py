"""What an edit of the config has changed: a few quantities, beside the default study's."""
