//! Converts frames for the display on the graphics card. [`super::display::image`] is its plain twin.

use std::sync::Arc;

use eframe::egui_wgpu::RenderState;
use eframe::wgpu::{self, TextureFormat, TextureUsages};
use egui::TextureId;

use super::display::{self, DisplayLook};
use raster::{Frame, Size};
use store::Key;

/// Bytes go to the card wrapped into rows of so many words, whatever they stand for.
const ROW: usize = 8192;

#[derive(Clone)]
pub struct GpuDisplay {
    state: RenderState,
    pipeline: wgpu::RenderPipeline,
}

/// A frame on the card, and the picture that is made of it.
pub struct Surface {
    card: GpuDisplay,
    frame: Option<Arc<Frame>>,
    /// Stand for the size and kind of the frames that it takes, and for what its table was made from.
    form: Key,
    table_for: Key,
    samples: wgpu::Texture,
    table: wgpu::Texture,
    picture: wgpu::TextureView,
    bindings: wgpu::BindGroup,
    pub id: TextureId,
}

fn form_of(frame: &Frame) -> Key {
    Key::of((frame.size(), frame.layout(), frame.white().to_bits()))
}

fn wrapped(bytes: usize) -> Size {
    Size::new(ROW, bytes.div_ceil(4 * ROW))
}

fn extent(size: Size) -> wgpu::Extent3d {
    wgpu::Extent3d { width: size.width as u32, height: size.height as u32, depth_or_array_layers: 1 }
}

impl GpuDisplay {
    pub fn new(state: RenderState) -> Self {
        let module = state.device.create_shader_module(wgpu::include_wgsl!("gpu.wgsl"));
        let pipeline = state.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("display"),
            layout: None,
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(TextureFormat::Rgba8Unorm.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        Self { state, pipeline }
    }

    /// False for a driver that only imitates a card, which is slower than converting here.
    pub fn is_real(state: &RenderState) -> bool {
        state.adapter.get_info().device_type != wgpu::DeviceType::Cpu
    }

    /// Whether it has room for frames of this size, be they of four floats a pixel.
    pub fn takes(&self, size: Size) -> bool {
        let most = self.state.device.limits().max_texture_dimension_2d as usize;
        size.width.max(size.height).max(ROW).max(wrapped(16 * size.area()).height) <= most
    }

    fn texture(&self, size: Size, format: TextureFormat, usage: TextureUsages) -> wgpu::Texture {
        self.state.device.create_texture(&wgpu::TextureDescriptor {
            label: None,
            size: extent(size),
            mip_level_count: 1,
            sample_count: 1,
            dimension: wgpu::TextureDimension::D2,
            format,
            usage: usage | TextureUsages::TEXTURE_BINDING,
            view_formats: &[],
        })
    }

    fn upload(&self, texture: &wgpu::Texture, bytes: &[u8]) {
        let (rows, rest) = bytes.split_at(bytes.len() - bytes.len() % (4 * ROW));
        let mut last = rest.to_vec();
        last.resize(rest.len().next_multiple_of(4 * ROW), 0);
        for (top, bytes) in [(0, rows), (wrapped(rows.len()).height, &last[..])]
            .into_iter()
            .filter(|(_, bytes)| !bytes.is_empty())
        {
            let place = wgpu::TexelCopyTextureInfo {
                origin: wgpu::Origin3d { y: top as u32, ..wgpu::Origin3d::ZERO },
                ..texture.as_image_copy()
            };
            let layout = wgpu::TexelCopyBufferLayout {
                offset: 0,
                bytes_per_row: Some(4 * ROW as u32),
                rows_per_image: None,
            };
            self.state.queue.write_texture(place, bytes, layout, extent(wrapped(bytes.len())));
        }
    }

    fn surface(&self, frame: &Frame) -> Surface {
        let (device, channels, entries) =
            (&self.state.device, frame.layout().channels(), display::table_length(frame));
        let [samples, table] = [frame.bytes(), entries]
            .map(|bytes| self.texture(wrapped(bytes), TextureFormat::R32Uint, TextureUsages::COPY_DST));
        let picture = self.texture(frame.size(), TextureFormat::Rgba8Unorm, TextureUsages::RENDER_ATTACHMENT);
        let form =
            [frame.size().width, channels, frame.bytes() / frame.size().area() / channels, entries - 1]
                .map(|number| number as u32);
        let about = wgpu::util::BufferInitDescriptor {
            label: None,
            contents: bytemuck::cast_slice(&form),
            usage: wgpu::BufferUsages::UNIFORM,
        };
        let form = wgpu::util::DeviceExt::create_buffer_init(device, &about);
        let [of_samples, of_table, picture] =
            [&samples, &table, &picture].map(|texture| texture.create_view(&Default::default()));
        let resources = [
            wgpu::BindingResource::TextureView(&of_samples),
            wgpu::BindingResource::TextureView(&of_table),
            form.as_entire_binding(),
        ];
        let entries: Vec<_> = (0..)
            .zip(resources)
            .map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource })
            .collect();
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        let id =
            self.state.renderer.write().register_native_texture(device, &picture, wgpu::FilterMode::Linear);
        Surface {
            card: self.clone(),
            frame: None,
            form: form_of(frame),
            table_for: Key::default(),
            samples,
            table,
            picture,
            bindings,
            id,
        }
    }

    /// Converts a frame that it [`Self::takes`], on a `spare` surface if that fits. Only a new frame is sent again.
    pub fn show(
        &self,
        frame: &Arc<Frame>,
        look: DisplayLook,
        crisp: bool,
        spare: Option<Surface>,
    ) -> Surface {
        let RenderState { device, queue, renderer, .. } = &self.state;
        let mut surface =
            spare.filter(|spare| spare.form == form_of(frame)).unwrap_or_else(|| self.surface(frame));
        if surface.frame.replace(frame.clone()).is_none_or(|held| !Arc::ptr_eq(&held, frame)) {
            self.upload(&surface.samples, frame.samples().as_bytes());
        }
        let table_for = Key::of((look, frame.transfer()));
        if std::mem::replace(&mut surface.table_for, table_for) != table_for {
            self.upload(&surface.table, &display::table(frame, look));
        }
        let mut encoder = device.create_command_encoder(&Default::default());
        let target = wgpu::RenderPassColorAttachment {
            view: &surface.picture,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(target)],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &surface.bindings, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        queue.submit([encoder.finish()]);
        let mag_filter = if crisp { wgpu::FilterMode::Nearest } else { wgpu::FilterMode::Linear };
        let sampler = wgpu::SamplerDescriptor {
            mag_filter,
            min_filter: wgpu::FilterMode::Linear,
            ..Default::default()
        };
        renderer.write().update_egui_texture_from_wgpu_texture_with_sampler_options(
            device,
            &surface.picture,
            sampler,
            surface.id,
        );
        surface
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        self.card.state.renderer.write().free_texture(&self.id);
    }
}
