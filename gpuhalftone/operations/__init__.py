"""The frozen descriptions that back ends implement, and the arithmetic that they share."""
