//! `reelmend compare`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::pair::PairArgs;
use super::progress::ProgressMeter;
use super::{Failure, Style, counted};
use raster::metrics::{Comparison, Likeness};

const EXAMPLES: &str = "\
Frames are matched by number, and the pixels of all frames are pooled. --json adds each frame's scores.

Example:
  reelmend compare clean restored --mask masks";

/// Measure how alike two reels are: PSNR and SSIM, whole and inside the masks
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Compare {
    /// One reel, such as an undamaged reference
    a: PathBuf,
    /// The other reel
    b: PathBuf,
    #[command(flatten)]
    pair: PairArgs,
    #[command(flatten)]
    style: Style,
}

impl Compare {
    pub fn run(self) -> Result<(), Failure> {
        let pairing = self.pair.open(&self.a, &self.b)?;
        let each = pairing.compare(&ProgressMeter::new("Comparing"))?;

        let total: Comparison = each.iter().copied().sum();
        let mut text = format!("{}\nWhole frames:  {}", counted(each.len(), "frame"), in_words(total.whole));
        if pairing.has_masks() {
            text += &format!("\nInside masks:  {}", in_words(total.masked));
        }
        let of_frame = |(number, one): (u64, &Comparison)| json!({ "number": number, "whole": scores(one.whole), "masked": scores(one.masked) });
        let listed: Vec<_> = pairing.numbers().zip(&each).filter(|_| self.style.json).map(of_frame).collect();
        self.style.say(
            text,
            json!({ "whole": scores(total.whole), "masked": scores(total.masked), "frames": listed }),
        )
    }
}

pub(super) fn in_words(likeness: Likeness) -> String {
    match likeness.psnr().zip(likeness.ssim()) {
        None => "no pixels".into(),
        Some((f64::INFINITY, ssim)) => format!("PSNR infinite (identical)  SSIM {ssim:.4}"),
        Some((psnr, ssim)) => format!("PSNR {psnr:.2} dB  SSIM {ssim:.4}"),
    }
}

/// JSON has no infinity, so identical pixels get a null PSNR and a flag.
fn scores(likeness: Likeness) -> Value {
    likeness.psnr().map_or(Value::Null, |psnr| {
        json!({ "psnr": psnr, "ssim": likeness.ssim(), "pixels": likeness.pixels(), "identical": psnr.is_infinite() })
    })
}
