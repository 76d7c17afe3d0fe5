from Cython.Build import cythonize
from setuptools import Extension, setup

# include/ is a copy of wenet.get_include(), because an isolated build cannot import wenet.
kernel = Extension("wenet_impact._kernel", ["src/wenet_impact/_kernel.pyx"], ["include"])

setup(ext_modules=cythonize([kernel], include_path=["include"], build_dir="build"))
