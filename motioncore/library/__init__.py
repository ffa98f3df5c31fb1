"""Libraries of reaches, and the prediction of new reaches from them."""
