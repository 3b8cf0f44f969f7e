//! What each codec can be asked for, and what a choice among its flavours and tags costs.

use super::colour::Colour;
use super::encoding::VideoCodec;
use super::pixels::PixelFormat;
use crate::finish::{Dnxhr, Finish, Named, ProRes};
use crate::reel::Reel;
use codec::facts::Rate;
use codec::shape::Depth;
use raster::{Layout, Size, Transfer};

/// FFmpeg's encoder takes no less.
const LEAST_DNXHR: Size = Size::new(256, 120);
/// The whole rates that FFmpeg writes to MXF unless it is told to be lenient.
const MXF_RATES: [u64; 6] = [24, 25, 30, 48, 50, 60];

impl PixelFormat {
    /// The format that a reel's frames are handed to FFmpeg in.
    pub(crate) fn of(reel: &Reel) -> Self {
        let bits = match reel.depth() {
            Depth::Bits(bits @ (8 | 10 | 12)) if reel.layout().channels() != 2 || bits == 8 => bits,
            _ => 16,
        };
        let own =
            reel.video().map_or(Self::unshared(reel.layout(), bits), |video| video.probe.description.pixels);
        Self { is_interlaced: reel.field_order().is_some(), ..own }
    }
}

impl VideoCodec {
    /// The depths that may be asked of it for this reel.
    pub(crate) fn depths(self, reel: &Reel) -> Vec<u8> {
        let PixelFormat { layout, block, .. } = PixelFormat::of(reel);
        // As in FFmpeg 5.1.
        let is_in_ffv1 = |&bits: &u8| match (layout, block.width, block.height) {
            (Layout::GreyAlpha, ..) | (_, 4, _) => bits == 8,
            (Layout::Yuva, ..) => bits != 12,
            (_, 1, 2) => bits != 16,
            _ => true,
        };
        match (self, reel.depth()) {
            (Self::Ffv1, Depth::Bits(_)) => [8, 10, 12, 16].into_iter().filter(is_in_ffv1).collect(),
            (Self::H264, _) => vec![8, 10],
            _ => Vec::new(),
        }
    }

    /// Says why it cannot hold frames of this reel at this size.
    pub(crate) fn check(self, reel: &Reel, size: Size) -> Result<(), String> {
        match (self, reel.depth()) {
            (Self::Ffv1, Depth::Half | Depth::Float) => {
                Err("FFV1 cannot hold floating-point frames without loss; write EXR or TIFF frames".into())
            }
            (Self::Dnxhr, _) if !LEAST_DNXHR.rect().fits(size) => {
                Err(format!("DNxHR needs frames of at least {LEAST_DNXHR}, and these would be {size}"))
            }
            _ => Ok(()),
        }
    }
}

impl Finish {
    /// The flavour that was chosen, or else the one that keeps all the colour and alpha.
    pub fn prores_for(&self, reel: &Reel) -> ProRes {
        let PixelFormat { layout, block, .. } = PixelFormat::of(reel);
        let is_full = layout.has_alpha() || (layout.colours() == 3 && block == PixelFormat::UNSHARED);
        self.prores.unwrap_or(if is_full { ProRes::Full } else { ProRes::High })
    }

    pub fn dnxhr_or_usual(&self) -> Dnxhr {
        self.dnxhr.unwrap_or(Dnxhr::Deep)
    }

    /// Whether the source's clean aperture still says where the picture is.
    pub(super) fn keeps_framing(&self, reel: &Reel) -> bool {
        self.crop.is_none() && self.before_after.is_none() && reel.size() == reel.stored_shape().size
    }

    /// What the user should know of a video that is finished in this way.
    pub fn warnings(&self, reel: &Reel, codec: VideoCodec) -> Vec<String> {
        let (mut warnings, source) = (Vec::new(), reel.video().map(|video| &video.probe));
        let is_mxf = codec == VideoCodec::Dnxhr;
        let flavour = match codec {
            VideoCodec::ProRes => Some(self.prores_for(reel)).filter(|it| !it.is_4444()).map(Named::label),
            _ => is_mxf.then(|| codec.name()),
        };
        warnings.extend(
            flavour.filter(|_| reel.layout().has_alpha()).map(|name| format!("{name} drops the alpha")),
        );
        if !is_mxf && !self.keeps_framing(reel) && source.is_some_and(|source| source.aperture.is_some()) {
            warnings.push("the clean aperture is dropped, since the picture is framed anew".into());
        }
        if let Some(rate) = reel.rate().filter(|&rate| is_mxf && !is_usual_in_mxf(rate)) {
            warnings.push(format!(
                "{rate} frames a second is not a standard rate in MXF, and an editor may refuse it"
            ));
        }
        let size = self.size(reel.size());
        let stored = codec.stored_size(PixelFormat::of(reel), size);
        warnings.extend(
            (stored != size)
                .then(|| format!("{} cannot hold {size}, so it is padded to {stored}", codec.name())),
        );
        if let Some(tags) = self.colour_tags {
            let own = source.map_or_else(Colour::default, |source| source.description.colour);
            let pixels = PixelFormat::of(reel);
            let (shown, tagged) = (own.as_shown(reel.stored_shape().size), own.tagged(tags, pixels));
            let is_coded_otherwise = match reel.transfer() {
                Transfer::Display => {
                    own.is_at_odds_with(tagged) || (pixels.is_yuv() && !shown.has_weights_of(tagged))
                }
                Transfer::Log => true,
                Transfer::Linear => matches!(reel.depth(), Depth::Bits(_)),
            };
            warnings.extend(is_coded_otherwise.then(|| {
                format!(
                    "the video is tagged {} though the source says otherwise; no colour is converted",
                    tags.label()
                )
            }));
        }
        warnings.into_iter().map(|text| format!("{}: {text}", reel.location().display())).collect()
    }
}

impl ProRes {
    pub(super) fn is_4444(self) -> bool {
        matches!(self, Self::Full | Self::Extreme)
    }
}

fn is_usual_in_mxf(rate: Rate) -> bool {
    let is = |fps: f64| (rate.fps() - fps).abs() < 1e-4;
    let nominal = rate.nominal();
    MXF_RATES.contains(&nominal)
        && (is(nominal as f64) || (nominal.is_multiple_of(6) && is(nominal as f64 / 1.001)))
}
