"""What every part needs and the paper does not discuss: argument checks, and writing files safely."""
