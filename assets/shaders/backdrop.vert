// A triangle that covers the view at the far plane, with each corner's ray from the eye.

uniform mat4 p3d_ProjectionMatrixInverse, p3d_ViewMatrixInverse;
in vec4 p3d_Vertex;
out vec3 ray, ray_in_view;
flat out vec3 eye;

void main() {
    gl_Position = vec4(p3d_Vertex.xy, 0.9999999, 1.0);
    ray_in_view = (p3d_ProjectionMatrixInverse * vec4(p3d_Vertex.xy, 0.0, 1.0)).xyz;
    ray = mat3(p3d_ViewMatrixInverse) * ray_in_view;
    eye = p3d_ViewMatrixInverse[3].xyz;
}
