"""Loading a user's file as features and a target, by way of the readers and the encoders."""
