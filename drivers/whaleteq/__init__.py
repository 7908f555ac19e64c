"""WhaleTeq's testers, driven through the user's own copy of the maker's libraries."""
