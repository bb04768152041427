// Copies an eye's picture to a window, which need not have an sRGB framebuffer.

uniform sampler2D picture;
in vec2 place;
out vec4 fragment;

void main() {
    vec3 linear = texture(picture, place).rgb;
    fragment = vec4(mix(12.92 * linear, 1.055 * pow(linear, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, linear)), 1.0);
}
