"""A venue as triangles and light. Nothing here but `nodes` touches Panda3D."""
