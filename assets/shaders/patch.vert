in vec4 p3d_Vertex;  // already in clip space

void main() {
    gl_Position = p3d_Vertex;
}
