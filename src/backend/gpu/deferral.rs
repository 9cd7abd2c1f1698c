//! Leaves the repair out of an unattended batch, as its dispatches are rarely needed.
//!
//! A stage that does need it stops the batch (`shaders/halt.wgsl`), which is then given again from
//! there, whole. Repairs are queued from then on, until a batch needs none.

use crate::backend::device::{Attendance, Command};
use crate::backend::stage::Halo;
use crate::blocks::Zone;

#[derive(Default)]
pub(super) struct Deferral {
    pub is_unattended: bool,
    expects_repairs: bool,
    /// The commands of a batch whose repair is left out.
    journal: Vec<Command>,
}

fn is_repair(command: &Command) -> bool {
    match *command {
        Command::Run { round, .. }
        | Command::Pack(Halo::Work { round, .. })
        | Command::Unpack(Halo::Work { round, .. }, _) => round > 0,
        _ => false,
    }
}

impl Deferral {
    pub fn begin_batch(&mut self, attendance: Attendance) {
        self.is_unattended = attendance == Attendance::Unattended;
        self.journal.clear();
    }

    pub fn leaves_out_repairs(&self) -> bool {
        self.is_unattended && !self.expects_repairs
    }

    /// Notes the command, and gives it back unless it is left out.
    pub fn filter(&mut self, command: Command) -> Option<Command> {
        if !self.leaves_out_repairs() {
            return Some(command);
        }
        self.journal.push(command);
        (!is_repair(&command)).then_some(command)
    }

    /// What is left to do of a batch that stopped in this step and stage. Nothing, if it has no
    /// such repair.
    pub fn rest_of_batch(&self, step: usize, stage_index: usize) -> Vec<Command> {
        let mut steps_begun = 0;
        for (number, command) in self.journal.iter().enumerate() {
            match command {
                Command::BeginStep => steps_begun += 1,
                Command::Run { stage, .. }
                    if is_repair(command)
                        && steps_begun == step + 1
                        && stage.index == stage_index =>
                {
                    // The dispatches that followed the stop may have given moving sides a later time.
                    let refill = [
                        Command::Pack(stage.halo()),
                        Command::Unpack(stage.halo(), Zone::Interior),
                    ];
                    return [&refill, &self.journal[number..]].concat();
                }
                _ => {}
            }
        }
        Vec::new()
    }

    pub fn end_batch(&mut self, needed_repairs: bool) {
        if std::mem::take(&mut self.is_unattended) {
            self.expects_repairs = needed_repairs;
        }
    }
}
