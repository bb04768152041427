"""One eye of the headset: Panda3D draws into its own buffer, which is then copied to the runtime's image."""

import xr
from OpenGL import GL

from vrreplay.errors import VrreplayError
from vrreplay.presenter.displays.canvas import Canvas, Eye

FORMATS = (GL.GL_SRGB8_ALPHA8, GL.GL_SRGB8, GL.GL_RGBA16F, GL.GL_RGBA16, GL.GL_RGB10_A2, GL.GL_RGBA8)
"""Best first. A runtime takes any but the sRGB formats as linear, and the copy converts accordingly."""


class Swapchain:
    def __init__(self, canvas: Canvas, session: xr.Session, view: xr.ViewConfigurationView) -> None:
        self._context = canvas.context
        width, height = view.recommended_image_rect_width, view.recommended_image_rect_height
        self.eye = Eye(canvas, (width, height))
        offered = list(xr.enumerate_swapchain_formats(session))
        chosen = next((candidate for candidate in FORMATS if candidate in offered), None)
        if chosen is None:
            raise VrreplayError("The OpenXR runtime offers no usable colour format.", "Update it, or use SteamVR.")
        usage = xr.SwapchainUsageFlags
        self._handle = xr.create_swapchain(
            session,
            xr.SwapchainCreateInfo(
                usage_flags=usage.COLOR_ATTACHMENT_BIT | usage.SAMPLED_BIT | usage.TRANSFER_DST_BIT,
                format=chosen,
                sample_count=1,
                width=width,
                height=height,
                face_count=1,
                array_size=1,
                mip_count=1,
            ),
        )
        self._images = xr.enumerate_swapchain_images(self._handle, xr.SwapchainImageOpenGLKHR)
        self._framebuffers = GL.glGenFramebuffers(2)

    def submit(self, view: xr.View) -> xr.CompositionLayerProjectionView:
        index = xr.acquire_swapchain_image(self._handle, xr.SwapchainImageAcquireInfo())
        xr.wait_swapchain_image(self._handle, xr.SwapchainImageWaitInfo(xr.INFINITE_DURATION))
        drawn = self.eye.texture.prepare_now(0, self._context.prepared_objects, self._context)
        self._copy(drawn.get_native_id(), self._images[index].image)
        xr.release_swapchain_image(self._handle, xr.SwapchainImageReleaseInfo())
        whole = xr.Rect2Di(xr.Offset2Di(0, 0), xr.Extent2Di(*self.eye.size))
        return xr.CompositionLayerProjectionView(
            pose=view.pose, fov=view.fov, sub_image=xr.SwapchainSubImage(self._handle, whole)
        )

    def _copy(self, source: int, target: int) -> None:
        """Blit, leaving OpenGL's state as Panda3D believes it to be."""
        roles = (GL.GL_READ_FRAMEBUFFER, GL.GL_DRAW_FRAMEBUFFER)
        bound = [GL.glGetIntegerv(name) for name in (GL.GL_READ_FRAMEBUFFER_BINDING, GL.GL_DRAW_FRAMEBUFFER_BINDING)]
        was_on = {switch: GL.glIsEnabled(switch) for switch in (GL.GL_FRAMEBUFFER_SRGB, GL.GL_SCISSOR_TEST)}
        for role, framebuffer, texture in zip(roles, self._framebuffers, (source, target), strict=True):
            GL.glBindFramebuffer(role, framebuffer)
            GL.glFramebufferTexture2D(role, GL.GL_COLOR_ATTACHMENT0, GL.GL_TEXTURE_2D, texture, 0)
        GL.glEnable(GL.GL_FRAMEBUFFER_SRGB)
        GL.glDisable(GL.GL_SCISSOR_TEST)
        GL.glBlitFramebuffer(0, 0, *self.eye.size, 0, 0, *self.eye.size, GL.GL_COLOR_BUFFER_BIT, GL.GL_NEAREST)
        for switch, on in was_on.items():
            (GL.glEnable if on else GL.glDisable)(switch)
        for role, framebuffer in zip(roles, bound, strict=True):
            GL.glBindFramebuffer(role, framebuffer)
