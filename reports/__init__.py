"""Records in; pages out."""
