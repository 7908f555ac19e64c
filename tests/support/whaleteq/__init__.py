"""Stand-ins in C for WhaleTeq's libraries."""
