"""The economy: regimes, stress, booms and interest rates."""
