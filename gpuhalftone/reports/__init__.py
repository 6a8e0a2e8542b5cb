"""Keeps an import path of earlier releases working."""
