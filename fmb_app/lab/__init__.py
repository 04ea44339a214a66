"""The Coverage lab: simulations that check whether intervals cover as they claim."""
