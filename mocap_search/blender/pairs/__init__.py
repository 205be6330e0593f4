"""Link and unlink the takes that are two performers of one scene."""
