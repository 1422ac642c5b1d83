"""The thesis's own quantities with their full indices, which the solver never builds."""
