"""From a config to cells with keys, and what a store still lacks of them."""
