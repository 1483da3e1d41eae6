"""What each part of the sheared scheme gives: we take one away at a time, on several problems."""
