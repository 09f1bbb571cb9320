"""Tells setuptools that three top-level folders belong inside the package.

The symbolic links in mesodpd/ say the same to the checkers, but a zip or a clone may lose them.
"""

from setuptools import find_packages, setup

folders = {f"mesodpd.{name}": name for name in ("param", "analysis", "examples")}
folders["mesodpd"] = "mesodpd"
inner = {
    f"{package}.{name}" for package, folder in folders.items() for name in find_packages(folder)
}
setup(packages=sorted({*folders, *inner}), package_dir=folders)
