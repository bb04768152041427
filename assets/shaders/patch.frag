uniform float brightness;
out vec4 fragment;

void main() {
    fragment = vec4(vec3(brightness), 1.0);
}
