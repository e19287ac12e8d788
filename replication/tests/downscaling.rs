//! Section 6.2: wrong results fail its claims, a killed run resumes, and its exhibits say where
//! they come from.

use std::fs;
use std::path::Path;

use bicausal::diffusion::Sampler;
use replication::claims::{self, Deviation, Verdict};
use replication::exhibits::Exhibits;
use replication::measure::downscaling::{CONDITIONAL, DEBIASED, Denoiser, METHODS, UNCONDITIONAL};
use replication::measure::{Checkpoints, Findings, Job, Run};
use replication::paper::{PHIS, TABLE_PHI};
use replication::profile::{Profile, Size};
use replication::records::{Record, Records};
use replication::report;
use replication::tables::TableId;

const DISTANCES: [&str; 6] = ["W2_avg", "KS_avg", "SWD", "MMD²", "Wass1", "KLD"];

/// Records of Table 5, to be changed one number at a time.
#[derive(Clone)]
struct MadeUp {
    profile: Profile,
    records: Records,
}

impl MadeUp {
    /// With every denoiser, all is as the paper says.
    fn as_claimed(size: Size) -> Self {
        let mut made_up = Self {
            profile: Profile::new(size),
            records: Records::default(),
        };
        for cell in TableId::Five.grid(&made_up.profile).cells {
            let is_debiased = cell.setting.ends_with(DEBIASED);
            let value = match cell.metric {
                "cRMSE" => 0.0,
                _ if is_debiased => 0.01,
                _ => 0.1,
            };
            made_up.set(&cell.runs, &cell.name, value);
        }
        for phi in PHIS {
            for denoiser in [Denoiser::UNet, Denoiser::Shifted] {
                for (method, bias) in METHODS.into_iter().zip([-0.1, 0.1, 0.0]) {
                    made_up = made_up.with(denoiser, phi, method, "correlation bias", bias);
                }
            }
        }
        made_up
    }

    fn set(&mut self, runs: &[Run], name: &str, value: f64) {
        for run in runs {
            let mut record = self.records.get(run).cloned().unwrap_or_else(|| Record {
                run: run.clone(),
                code: String::new(),
                commit: String::new(),
                seconds: 0.0,
                findings: Findings::default(),
            });
            record.findings.values.insert(name.to_owned(), value);
            self.records.insert(record);
        }
    }

    fn with(&self, denoiser: Denoiser, phi: f64, method: &str, metric: &str, value: f64) -> Self {
        let runs = self
            .profile
            .runs(&self.profile.downscaling_with(denoiser, phi));
        let name = format!("{}/{metric}", denoiser.with_method(method));
        let mut changed = self.clone();
        changed.set(&runs, &name, value);
        changed
    }

    /// The verdict on the claim whose text has these words.
    fn verdict(&self, words: &str) -> Verdict {
        let claim = claims::all()
            .find(|claim| claim.text.contains(words))
            .unwrap();
        let judgement = claim.judge(&Exhibits::new(&self.profile), &self.records);
        judgement.unwrap().unwrap().verdict
    }
}

#[test]
fn a_missed_constraint_fails() {
    const CLAIM: &str = "meets its coarse constraint";
    let right = MadeUp::as_claimed(Size::Quick);
    assert_eq!(right.verdict(CLAIM), Verdict::Replicates);
    for phi in PHIS {
        let wrong = right.with(Denoiser::UNet, phi, DEBIASED, "cRMSE", 1e-4);
        assert_eq!(wrong.verdict(CLAIM), Verdict::DoesNotReplicate);
    }
}

#[test]
fn a_tie_with_cdfn_on_any_one_distance_fails() {
    const CLAIM: &str = "better than cDfn";
    let right = MadeUp::as_claimed(Size::Quick);
    assert_eq!(right.verdict(CLAIM), Verdict::Replicates);
    for (metric, phi) in DISTANCES.into_iter().zip(PHIS.into_iter().cycle()) {
        let wrong = right.with(Denoiser::UNet, phi, DEBIASED, metric, 0.095);
        assert_eq!(wrong.verdict(CLAIM), Verdict::NotSettled, "{metric}");
    }
}

#[test]
fn beating_udfn_only_after_shifts_is_a_stated_change_and_a_tie_in_both_fails() {
    const CLAIM: &str = "better than uDfn";
    let right = MadeUp::as_claimed(Size::Paper);
    assert_eq!(right.verdict(CLAIM), Verdict::Replicates);
    let tied = right.with(Denoiser::UNet, PHIS[0], UNCONDITIONAL, "SWD", 0.01);
    assert_eq!(
        tied.verdict(CLAIM),
        Verdict::WithChange(Deviation::CircularShifts)
    );
    let wrong = tied.with(Denoiser::Shifted, TABLE_PHI, UNCONDITIONAL, "KLD", 0.01);
    assert_eq!(wrong.verdict(CLAIM), Verdict::DoesNotReplicate);
}

#[test]
fn correlations_fail_if_the_rival_errs_the_other_way_or_debiasing_does_not_mend_them() {
    let right = MadeUp::as_claimed(Size::Quick);
    let claims = [
        ("too high", CONDITIONAL, -0.1),
        ("too low", UNCONDITIONAL, 0.1),
    ];
    for (claim, rival, opposite_bias) in claims {
        assert_eq!(right.verdict(claim), Verdict::Replicates);
        let faults = [
            (rival, "correlation bias", opposite_bias),
            (DEBIASED, "correlation error", 0.06),
        ];
        for (method, metric, value) in faults {
            let wrong = right
                .with(Denoiser::UNet, TABLE_PHI, method, metric, value)
                .with(Denoiser::Shifted, TABLE_PHI, method, metric, value);
            assert_eq!(
                wrong.verdict(claim),
                Verdict::NotSettled,
                "{claim}: {metric}"
            );
        }
    }
}

#[test]
fn every_form_of_table_5_says_its_profile_seeds_and_size_and_names_no_solver_as_a_column() {
    let MadeUp { profile, records } = MadeUp::as_claimed(Size::Full);
    let folder = tempfile::tempdir().unwrap();
    // The figures need curves, which only seed 0 keeps, so the report is of two other seeds.
    let exhibits = Exhibits::new(&Profile {
        seeds: 1..3,
        ..profile
    });
    let mut without_curves = Records::default();
    for run in &exhibits.named("table-5").unwrap().runs {
        without_curves.insert(records.get(run).unwrap().clone());
    }
    report::write_all(folder.path(), &exhibits, &without_curves).unwrap();

    let read = |form| fs::read_to_string(folder.path().join(format!("tables/table-5.{form}")));
    for form in ["csv", "md", "tex"] {
        let text = read(form).unwrap();
        for part in [
            "full",
            "2 seeds (1 to 2)",
            "8 and 16 channels",
            "50,000 steps",
        ] {
            assert!(text.contains(part), "the {form} file lacks {part:?}");
        }
    }
    let header = "| paper | U-Net alone | default denoiser | exact denoiser |";
    assert!(read("md").unwrap().contains(header));
}

/// A run with two batches for each method, and next to no training.
fn tiny_run() -> Run {
    let mut job = Profile::new(Size::Quick).learned_downscaling(PHIS[0]);
    if let Job::Downscaling(experiment) = &mut job {
        experiment.counts.inputs = 100;
        experiment.counts.truths = 20;
        let training = experiment.learned.as_mut().unwrap();
        training.coupling.iterations = Some(5);
        training.diffusion.iterations = 5;
        training.sampler = Sampler::Multistep(2);
    }
    Run { job, seed: 1 }
}

fn values_after_resuming(folder: &Path) -> Vec<(String, f64)> {
    let findings = tiny_run().execute(&Checkpoints::in_folder(folder).unwrap());
    findings.unwrap().values.into_iter().collect()
}

#[test]
fn slow_saved_models_give_the_scores_of_an_unbroken_run() {
    let folder = tempfile::tempdir().unwrap();
    let unbroken = values_after_resuming(folder.path());
    let stages = || fs::read_dir(folder.path()).unwrap().count();
    assert_eq!(
        stages(),
        9,
        "three trainings and six scorings stay, and no batch"
    );

    for stage in ["U-Net, OT+cDfn", "default, OT+cDfn"] {
        fs::remove_file(folder.path().join(format!("{stage}.json"))).unwrap();
    }
    assert_eq!(values_after_resuming(folder.path()), unbroken);
    assert_eq!(stages(), 9);
}
