"""An import-linter contract: a module named `_like_this` is for its own package alone."""

from importlinter import Contract, ContractCheck, output


class PrivateModules(Contract):
    def check(self, graph, verbose):
        reaching = [
            f"{importer} imports {module}"
            for module in sorted(graph.modules)
            if is_private(module)
            for importer in sorted(graph.find_modules_that_directly_import(module))
            if package_of(module) not in (importer, package_of(importer))
            or (importer != package_of(module) and graph.find_children(importer))
        ]
        return ContractCheck(kept=not reaching, metadata={"reaching": reaching})

    def render_broken_contract(self, check):
        for line in check.metadata["reaching"]:
            output.print_error(f"{line}. Offer the name in that package's __init__.pyi instead.")


def package_of(module):
    return module.rpartition(".")[0]


def is_private(module):
    return "." in module and module.rpartition(".")[2].startswith("_")
