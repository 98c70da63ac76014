"""What `auto` may assume of an image. Each prior turns the last image into quadratic weights."""
