"""The fast method: a first schedule, better ones, and a bound."""
