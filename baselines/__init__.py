"""Other people's methods: adapters for their programs, and classic baselines."""
