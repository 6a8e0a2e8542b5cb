"""Back ends carry out operations. They know nothing of files or of methods' names."""

from pkgutil import extend_path

__path__ = extend_path(__path__, __name__)  # see gpuhalftone/__init__.py
