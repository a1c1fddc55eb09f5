"""The law of Mehdifar, Bechlioulis and Dimarogonas (arXiv:2510.11393), and its sampled form."""
