"""Choosing a penalty's weight: named rules, paths and cross-validation. Private; configs name them."""
