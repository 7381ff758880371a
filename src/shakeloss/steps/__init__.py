"""The steps that several analyses take, from the portfolio to the summary."""
