"""Models: each turns a series and a parameter into moment indicators."""
