"""The river system of any study, laid out once, and shown as text or as a picture."""
