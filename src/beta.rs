//! Every named rule for the next direction, d ← −θg + βd + γy, as a function of ten scalars.
//!
//! Products are ordered so that no intermediate grows faster than ‖g‖², and nothing is compared
//! with a fixed small number: a rule depends on the scale of f only where its paper's does.

use crate::parameter::{Parameter, Values};

/// Dot products of the new gradient g, the previous gradient p, the previous direction d and
/// y = g − p, and the last step length. Only users' formulas read the rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Scalars {
    pub gg: f64,
    pub pp: f64,
    pub dd: f64,
    pub gp: f64,
    pub pd: f64,
    pub gy: f64,
    pub yy: f64,
    pub dy: f64,
    pub gd: f64,
    pub alpha: f64,
    /// The new and the previous value, in the user's units.
    pub f: f64,
    pub f_prev: f64,
    /// The number of variables, and of iterations done.
    pub n: f64,
    pub k: f64,
    /// How many times as long as the user's the gradients are. Nearly always 1.
    pub unit: f64,
}

impl Scalars {
    pub const NAMES: [&str; 14] = [
        "gg", "pp", "dd", "gp", "pd", "gy", "yy", "dy", "gd", "alpha", "f", "f_prev", "n", "k",
    ];

    pub const UNKNOWN: Self = Self::from_array([f64::NAN; 14]);

    /// The values in the order of [`Self::NAMES`].
    #[inline]
    pub fn to_array(&self) -> [f64; 14] {
        let s = self;
        [
            s.gg, s.pp, s.dd, s.gp, s.pd, s.gy, s.yy, s.dy, s.gd, s.alpha, s.f, s.f_prev, s.n, s.k,
        ]
    }

    #[rustfmt::skip]
    pub const fn from_array([gg, pp, dd, gp, pd, gy, yy, dy, gd, alpha, f, f_prev, n, k]: [f64; 14]) -> Self {
        Self { gg, pp, dd, gp, pd, gy, yy, dy, gd, alpha, f, f_prev, n, k, unit: 1.0 }
    }

    /// The same in the units of f, for a formula that compares them with f or with a constant.
    #[inline]
    pub fn for_users(&self) -> Self {
        if self.unit == 1.0 {
            return *self;
        }
        let mut values = self.to_array();
        for product in &mut values[..9] {
            *product = *product / self.unit / self.unit;
        }
        Self {
            alpha: self.alpha * self.unit,
            ..Self::from_array(values)
        }
    }

    /// Describes the same step by a d that is `factor` times as long.
    pub fn stretch_direction(&mut self, factor: f64) {
        for product in [&mut self.pd, &mut self.dy, &mut self.gd, &mut self.dd] {
            *product *= factor;
        }
        self.dd *= factor;
        self.alpha /= factor;
    }

    /// ‖g‖ / ‖p‖.
    fn r(&self) -> f64 {
        (self.gg / self.pp).sqrt()
    }

    /// gd·gp / (‖d‖‖p‖).
    fn crossed(&self) -> f64 {
        self.gd / self.dd.sqrt() * (self.gp / self.pp.sqrt())
    }
}

/// Unlike `f64::max`, passes a NaN on, so that a truncated rule cannot hide a breakdown.
pub fn max(a: f64, b: f64) -> f64 {
    if a >= b || a.is_nan() { a } else { b }
}

/// Passes a NaN on, like [`max`].
pub fn min(a: f64, b: f64) -> f64 {
    if a <= b || a.is_nan() { a } else { b }
}

type Compute = fn(&Scalars, &Values) -> f64;

/// One coefficient: its formula as users would type it, and the same as code.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    pub formula: &'static str,
    pub compute: Compute,
}

#[derive(Debug)]
pub struct Rule {
    pub name: &'static str,
    pub aliases: &'static [&'static str],
    pub source: &'static str,
    pub beta: Term,
    /// 1 where absent.
    pub theta: Option<Term>,
    /// 0 where absent.
    pub gamma: Option<Term>,
    pub parameters: &'static [Parameter],
    /// The line search that the rule's paper ran it with, and what differs from its defaults.
    pub search: (&'static str, &'static [(&'static str, f64)]),
    pub note: &'static str,
}

const fn rule(
    name: &'static str,
    source: &'static str,
    formula: &'static str,
    compute: Compute,
) -> Rule {
    Rule {
        name,
        aliases: &[],
        source,
        beta: Term { formula, compute },
        theta: None,
        gamma: None,
        parameters: &[],
        search: ("strong-wolfe", &[]),
        note: "",
    }
}

impl Rule {
    const fn alias(mut self, aliases: &'static [&'static str]) -> Self {
        self.aliases = aliases;
        self
    }

    const fn theta(mut self, formula: &'static str, compute: Compute) -> Self {
        self.theta = Some(Term { formula, compute });
        self
    }

    const fn gamma(mut self, formula: &'static str, compute: Compute) -> Self {
        self.gamma = Some(Term { formula, compute });
        self
    }

    const fn takes(mut self, parameters: &'static [Parameter]) -> Self {
        self.parameters = parameters;
        self
    }

    const fn search(mut self, name: &'static str, given: &'static [(&'static str, f64)]) -> Self {
        self.search = (name, given);
        self
    }

    const fn note(mut self, note: &'static str) -> Self {
        self.note = note;
        self
    }
}

/// The rule with this name or alias, in any letter case.
pub fn find(name: &str) -> Option<&'static Rule> {
    let matches = |known: &&str| known.eq_ignore_ascii_case(name);
    RULES
        .iter()
        .find(|rule| matches(&rule.name) || rule.aliases.iter().any(matches))
}

/// Dai and Kou (2013). The methods `cg` and `dk` share it.
pub fn dai_kou(s: &Scalars, eta: f64) -> f64 {
    max((s.gy - s.gd * (s.yy / s.dy)) / s.dy, eta * s.gd / s.dd)
}

const MU_ABOVE_ONE: &[Parameter] = &[Parameter::above("mu", 1.2, 1.0)];

#[rustfmt::skip]
pub static RULES: &[Rule] = &[
    rule("fr", "Fletcher, Reeves 1964", "gg / pp", |s, _| s.gg / s.pp),
    rule("cd", "Fletcher 1987", "-gg / pd", |s, _| -s.gg / s.pd)
        .note("Talat et al. 2020 misprint it without the minus."),
    rule("dy", "Dai, Yuan 1999", "gg / dy", |s, _| s.gg / s.dy),
    rule("hs", "Hestenes, Stiefel 1952", "gy / dy", |s, _| s.gy / s.dy),
    rule("prp", "Polak, Ribière 1969; Polyak 1969", "gy / pp", |s, _| s.gy / s.pp),
    rule("prp+", "Gilbert, Nocedal 1992", "max(0, gy / pp)", |s, _| max(0.0, s.gy / s.pp)),
    rule("ls", "Liu, Storey 1991", "-gy / pd", |s, _| -s.gy / s.pd),
    rule("wyl", "Wei, Yao, Liu 2006", "(gg - r * gp) / pp", |s, _| (s.gg - s.r() * s.gp) / s.pp),
    rule("nprp", "Zhang 2009", "(gg - r * abs(gp)) / pp",
        |s, _| (s.gg - s.r() * s.gp.abs()) / s.pp),
    rule("rmil", "Rivaie et al. 2012", "gy / dd", |s, _| s.gy / s.dd),
    rule("rmil+", "Rivaie et al. 2015", "(gy - gd) / dd", |s, _| (s.gy - s.gd) / s.dd)
        .note("As in Abashar et al. 2022. Other authors use this name for a truncated RMIL."),
    rule("mmsis", "Malik et al. 2020", "max(0, gg - (r + 1) * abs(gp)) / dd",
        |s, _| max(0.0, s.gg - (s.r() + 1.0) * s.gp.abs()) / s.dd)
        .search("strong-wolfe", &[("sigma", 1e-3)])
        .note("Its convergence proof needs sigma < 1/8."),
    rule("armi", "Abashar et al. 2014", "(gg - sqrt((dd + 2 * gd + gg) / dd) * abs(gp)) / dd",
        |s, _| (s.gg - ((s.dd + 2.0 * s.gd + s.gg) / s.dd).sqrt() * s.gp.abs()) / s.dd),
    rule("kmar", "Kamfa et al. 2015", "gy / (gp + pp)", |s, _| s.gy / (s.gp + s.pp)),
    rule("nrm1", "Shapiee et al. 2016", "gy / (gp - pd)", |s, _| s.gy / (s.gp - s.pd)),
    rule("rmar", "Mamat et al. 2017", "(gg - sqrt(gg / dd) * gd) / dd",
        |s, _| (s.gg - (s.gg / s.dd).sqrt() * s.gd) / s.dd),
    rule("mmm", "Mandara et al. 2018", "gg / (dd - gd)", |s, _| s.gg / (s.dd - s.gd))
        .note("Talat et al. 2020 print sqrt(gg) for gg, which would make it depend on the scale of f."),
    rule("tm", "Talat et al. 2020", "(gy / r) / (dy / r)", |s, _| (s.gy / s.r()) / (s.dy / s.r()))
        .alias(&["tm*"])
        .search("exact", &[])
        .note("The factor 1 / r cancels, so as published this is hs."),
    rule("mhs", "Wei, Huang, Tao 2010", "(gg - gp * (gp / pp)) / dy",
        |s, _| (s.gg - s.gp * (s.gp / s.pp)) / s.dy)
        .alias(&["hs*"]),
    rule("mdy", "Huang 2014", "(gg - gd * (gd / dd)) / dy",
        |s, _| (s.gg - s.gd * (s.gd / s.dd)) / s.dy)
        .note("The MDY of Fang et al. 2023."),
    rule("jhj", "Jian, Han, Jiang 2015", "(gg - max(0, r * gp)) / max(pp, dy)",
        |s, _| (s.gg - max(0.0, s.r() * s.gp)) / max(s.pp, s.dy)),
    rule("mn", "Jiang, Jian 2014", "(gg - gd * gp / sqrt(dd * pp)) / (mu * max(dy, abs(gd)))",
        |s, &[mu, ..]| (s.gg - s.crossed()) / (mu * max(s.dy, s.gd.abs())))
        .takes(&[Parameter::above("mu", 2.1, 2.0)])
        .note("Fang et al. 2023 ask for mu > 2 and give no value; the default is ours."),
    rule("mh", "Fang et al. 2023",
        "(gg - mu1 * max(gd * gp / sqrt(pp * dd), gd**2 / dd)) / max(gd - mu2 * pd, pp + mu2 * abs(gd))",
        |s, &[mu1, mu2, _]| (s.gg - mu1 * max(s.crossed(), s.gd * (s.gd / s.dd)))
            / max(s.gd - mu2 * s.pd, s.pp + mu2 * s.gd.abs()))
        .takes(&[Parameter::between("mu1", 0.1, 0.0, 1.0), Parameter::above("mu2", 1.1, 1.0)])
        .search("modified-wolfe", &[]),
    rule("mdy-jj", "Jiang, Jian 2013", "gg / max(dy, mu * abs(gd))",
        |s, &[mu, ..]| s.gg / max(s.dy, mu * s.gd.abs()))
        .takes(MU_ABOVE_ONE)
        .note("The MDY of Abdullahi and Ahmad 2016."),
    rule("mfr", "Jiang, Jian 2013", "gg / max(pp, mu * abs(gd))",
        |s, &[mu, ..]| s.gg / max(s.pp, mu * s.gd.abs()))
        .takes(MU_ABOVE_ONE),
    rule("ywh", "Yao, Wei, Huang 2007", "(gg - r * gp) / dy", |s, _| (s.gg - s.r() * s.gp) / s.dy),
    rule("ir1", "Abdullahi, Ahmad 2016",
        "(gg - r * gp) / (mu * abs(gd) + dy) if abs(1 - gp / sqrt(gg * pp)) < mu else 0",
        |s, &[mu, ..]| if (1.0 - s.gp / (s.gg.sqrt() * s.pp.sqrt())).abs() < mu {
            (s.gg - s.r() * s.gp) / (mu * s.gd.abs() + s.dy)
        } else {
            0.0
        })
        .takes(MU_ABOVE_ONE)
        .search("strong-wolfe", &[("sigma", 0.01)]),
    rule("ao", "Abashar et al. 2022", "max(0, gg - r * abs(gp)) / max(dd, pp)",
        |s, _| max(0.0, s.gg - s.r() * s.gp.abs()) / max(s.dd, s.pp))
        .note("The paper gives no delta or sigma, only sigma < 1/2."),
    rule("sd", "Cauchy 1847", "0", |_, _| 0.0).note("Steepest descent."),
    rule("hs-dy", "Dai, Yuan 2001", "max(0, min(gy / dy, gg / dy))",
        |s, _| max(0.0, min(s.gy / s.dy, s.gg / s.dy))),
    rule("prp-fr", "Gilbert, Nocedal 1992", "max(-gg, min(gy, gg)) / pp",
        |s, _| max(-s.gg, min(s.gy, s.gg)) / s.pp),
    rule("dl", "Dai, Liao 2001", "max(0, gy / dy) - t * alpha * gd / dy",
        |s, &[t, ..]| max(0.0, s.gy / s.dy) - t * s.alpha * s.gd / s.dy)
        .takes(&[Parameter::above("t", 0.1, 0.0).or_at_lower_bound()]),
    rule("hz", "Hager, Zhang 2005",
        "max((gy - 2 * gd * (yy / dy)) / dy, -1 / (sqrt(dd) * min(eta, sqrt(pp))))",
        |s, &[eta, ..]| max(
            (s.gy - 2.0 * s.gd * (s.yy / s.dy)) / s.dy,
            -1.0 / (s.dd.sqrt() * min(eta, s.pp.sqrt())),
        ))
        .takes(&[Parameter::above("eta", 0.01, 0.0)])
        .search("approximate-wolfe", &[]),
    rule("dk", "Dai, Kou 2013", "max((gy - gd * (yy / dy)) / dy, eta * gd / dd)",
        |s, &[eta, ..]| dai_kou(s, eta))
        .takes(&[Parameter::between("eta", 0.5, 0.0, 1.0).or_at_lower_bound()])
        .search("approximate-wolfe", &[]),
    rule("ttprp", "Zhang, Zhou, Li 2006", "gy / pp", |s, _| s.gy / s.pp)
        .gamma("-gd / pp", |s, _| -s.gd / s.pp)
        .note("Three-term PRP: the slope along d is -gg under any search."),
    rule("sfr", "Zhang, Zhou, Li 2006", "gg / pp", |s, _| s.gg / s.pp)
        .theta("dy / pp", |s, _| s.dy / s.pp)
        .note("Spectral FR: the slope along d is -gg under any search."),
];
