"""One small graph in each format: ann - bo with weight 0.5, bo - cy with 2, and dee alone."""

GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="a" for="node" attr.name="age" attr.type="int"><default>30</default></key>
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<graph edgedefault="undirected">
<node id="ann"><data key="a">34</data></node>
<node id="bo"/>
<node id="cy"><data key="a">51</data></node>
<node id="dee"><data key="a">8</data></node>
<edge source="ann" target="bo"><data key="w">0.5</data></edge>
<edge source="bo" target="cy"/>
</graph>
</graphml>
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" xmlns:viz="http://gexf.net/1.3/viz" version="1.3">
<graph defaultedgetype="undirected">
<attributes class="node">
<attribute id="0" title="age" type="integer"><default>30</default></attribute>
</attributes>
<nodes>
<node id="ann" label="ann"><attvalues><attvalue for="0" value="34"/></attvalues></node>
<node id="bo" label="bo"><viz:size value="2"/></node>
<node id="cy" label="cy"><attvalues><attvalue for="0" value="51"/></attvalues></node>
<node id="dee" label="dee"><attvalues><attvalue for="0" value="8"/></attvalues></node>
</nodes>
<edges>
<edge id="0" source="ann" target="bo" weight="0.5"/>
<edge id="1" source="bo" target="cy" weight="2"/>
</edges>
</graph>
</gexf>
"""
GML = """Creator "a graph [of friends]"
graph
[
  node [ id 0 label "ann" age 34 graphics [ x 1.5 ] ]
  node [ id 1 label "bo" age 30 ]
  node [ id 2 label "cy" age 51 ]
  node [ id 3 label "dee" age 8 ]
  edge [ source 0 target 1 weight 5e-1 ]
  edge [ source 1 target 2 weight 2 ]
  edge [ source 2 target 1 weight 2 ]
]
"""
PAJEK = """% friends
*Vertices 4
1 "ann" 0.1 0.2
2 bo
3 "cy"
4 "dee"
*Arcs
1 2 0.5
2 1 0.5
*Edges
2 3 2 c Blue
"""
MATRIX = """%%MatrixMarket matrix coordinate real symmetric
% friends
4 4 2
2 1 0.5
3 2 2
"""
DENSE = "%%MatrixMarket matrix array real symmetric\n4 4\n0\n.5\n0\n0\n0\n2e+0\n0\n0\n0\n0\n"
