"""People who walk on a grid."""
