"""Conan recipe for the C++ library: `conan create . -s compiler.cppstd=20`."""

import re
from pathlib import Path

from conan import ConanFile
from conan.tools.build import check_min_cppstd
from conan.tools.cmake import CMake, cmake_layout
from conan.tools.files import copy, rmdir


class Pdd(ConanFile):
    name = "pdd"
    description = "Impairment provisions, rate stresses and quadratic solvers"
    license = "MIT"
    package_type = "static-library"
    settings = "os", "compiler", "build_type", "arch"
    generators = "CMakeDeps", "CMakeToolchain"
    exports_sources = "CMakeLists.txt", "LICENSE", "cmake/*", "cpp/include/*", "cpp/src/*"

    def set_version(self) -> None:
        text = (Path(self.recipe_folder) / "CMakeLists.txt").read_text()
        self.version = re.findall(r"project\(pdd VERSION ([0-9.]+)", text)[0]

    def requirements(self) -> None:
        # No public header includes Eigen, so consumers may use any version of it, or none.
        self.requires("eigen/[>=3.4 <6]", visible=False)

    def validate(self) -> None:
        check_min_cppstd(self, 20)

    def layout(self) -> None:
        cmake_layout(self)

    def build(self) -> None:
        cmake = CMake(self)
        cmake.configure()
        cmake.build()

    def package(self) -> None:
        CMake(self).install()
        package = Path(self.package_folder)
        copy(self, "LICENSE", self.source_folder, str(package / "licenses"))
        rmdir(self, str(package / "lib" / "cmake"))

    def package_info(self) -> None:
        self.cpp_info.libs = ["pdd_core"]
        self.cpp_info.set_property("cmake_target_name", "pdd::core")
        if self.settings.os in ("Linux", "FreeBSD"):
            self.cpp_info.system_libs = ["m", "pthread"]
