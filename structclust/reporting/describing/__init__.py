"""What marks each cluster out, by the attributes of its members."""
