"""No module imports itself by way of others. Imports in functions and under TYPE_CHECKING count too."""

import grimp
import networkx as nx

LATE_IMPORT_OF_NUMBA = "engine.api.kernel", "engine.compiler.calls"


def test_there_is_no_import_cycle():
    imports = grimp.build_graph("engine", "nodes", "patcher", cache_dir=None)
    graph = nx.DiGraph(
        (module, imported)
        for module in imports.modules
        for imported in imports.find_modules_directly_imported_by(module)
    )
    graph.remove_edge(*LATE_IMPORT_OF_NUMBA)
    tangles = (graph.subgraph(each) for each in nx.strongly_connected_components(graph) if len(each) > 1)
    assert [nx.find_cycle(tangle) for tangle in tangles] == []
