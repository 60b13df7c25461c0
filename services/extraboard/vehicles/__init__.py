"""Private. Puts trips on vehicles."""
