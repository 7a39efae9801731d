"""An import-linter contract: a module named `_like_this` is for its package and those within it."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    def check(self, graph, verbose):
        reaching = [
            f"{importer} imports {module}"
            for module in sorted(graph.modules)
            if is_private(module)
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if not may_reach(importer, package_of(module), graph)
        ]
        return ContractCheck(kept=not reaching, metadata={"reaching": reaching})

    def render_broken_contract(self, check):
        for line in check.metadata["reaching"]:
            output.print_error(f"{line}. Offer the name in that package's __init__.pyi instead.")


def may_reach(importer, package, graph):
    """The top package's private modules are its own, or every module could reach them."""
    if "." not in package:
        return package in (importer, package_of(importer)) and not (
            importer != package and graph.find_children(importer)
        )
    return f"{importer}.".startswith(f"{package}.")


def package_of(module):
    return module.rpartition(".")[0]


def is_private(module):
    return "." in module and module.rpartition(".")[2].startswith("_")
