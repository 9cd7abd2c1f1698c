"""The sections of the validation page, and the means to run them."""
