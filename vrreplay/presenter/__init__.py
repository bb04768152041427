"""The process that draws. It alone imports Panda3D and OpenXR."""
