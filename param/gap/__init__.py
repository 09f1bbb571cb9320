"""From the coexisting compositions that are wanted to a DPD fluid that has them."""
