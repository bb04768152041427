uniform mat4 p3d_ViewProjectionMatrix;
in vec4 p3d_Vertex;
in vec3 normal;
in vec4 texture_place, tint;  // u, v, surface, 1 if underfoot; colour and glow
out vec3 world_point, world_normal;
out vec4 place_on_texture, tint_and_glow;

void main() {
    world_point = p3d_Vertex.xyz;
    world_normal = normal;
    place_on_texture = texture_place;
    tint_and_glow = tint;
    gl_Position = p3d_ViewProjectionMatrix * p3d_Vertex;
}
