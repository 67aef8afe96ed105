//! The order in which a scan visits the blocks.

use std::ops::Range;

use crate::codec::media::jpeg::frame::Frame;
use crate::codec::media::jpeg::markers::Scan;

/// One block of an MCU.
struct Slot {
    member: usize,
    component: usize,
    /// Blocks across and down from one MCU to the next.
    stride: [usize; 2],
    place: [usize; 2],
}

pub struct Order<'a> {
    frame: &'a Frame,
    slots: Vec<Slot>,
    across: usize,
    pub mcu_count: usize,
    /// MCUs in a restart interval, or all of them.
    pub interval: usize,
}

impl<'a> Order<'a> {
    pub fn new(frame: &'a Frame, scan: &Scan) -> Self {
        let is_alone = scan.members.len() == 1;
        let mut slots = Vec::new();
        for (member, component) in scan.members.iter().map(|member| member.component).enumerate() {
            let stride = if is_alone { [1, 1] } else { frame.components[component].sampling };
            let places = (0..stride[0] * stride[1]).map(|at| [at % stride[0], at / stride[0]]);
            slots.extend(places.map(|place| Slot { member, component, stride, place }));
        }
        let [across, down] =
            if is_alone { frame.components[slots[0].component].alone } else { frame.mcus };
        let mcu_count = across * down;
        let interval = if scan.restart_interval > 0 { scan.restart_interval } else { mcu_count };
        Self { frame, slots, across, mcu_count, interval }
    }

    /// Calls `visit(number, member, place)` for each block of these MCUs, where `number` counts the
    /// scan's blocks. If that gives `None`, stops and gives the MCU's number.
    #[inline(always)]
    pub fn visit(
        &self,
        mcus: Range<usize>,
        mut visit: impl FnMut(usize, usize, usize) -> Option<()>,
    ) -> Result<(), usize> {
        /// Four components of 4 by 4 blocks.
        const MAX_SLOTS: usize = 64;
        let (mut mcu, mut starts) = (mcus.start, [0; MAX_SLOTS]);
        while mcu < mcus.end {
            let (row, first) = (mcu / self.across, mcu % self.across);
            for (start, slot) in starts.iter_mut().zip(&self.slots) {
                let component = &self.frame.components[slot.component];
                let row = row * slot.stride[1] + slot.place[1];
                *start = self.frame.row_start(component, row) + slot.place[0];
            }
            for x in first..self.across.min(first + mcus.end - mcu) {
                for (at, (start, slot)) in starts.iter().zip(&self.slots).enumerate() {
                    visit(mcu * self.slots.len() + at, slot.member, start + x * slot.stride[0])
                        .ok_or(mcu)?;
                }
                mcu += 1;
            }
        }
        Ok(())
    }
}
