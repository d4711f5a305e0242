//! What a layer means, and the colour, dashes and symbols that follow from it.

/// What a layer shows. The role decides both colour and dashes, so that curves differ without colour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LayerRole {
    /// The current estimate, or the only simulation.
    Fit,
    /// The model that made the data.
    Truth,
    /// Observations.
    Data,
    /// The model at the starting values.
    Guess,
    /// The fit so many iterations before the one that is shown.
    Earlier(usize),
    /// The way that a fit took through its parameters.
    Path,
    /// Another minimum that fits about as well.
    Rival,
    /// Where the first state of the phase plane stands still.
    FirstNullcline,
    /// Where the second does.
    SecondNullcline,
    /// An attracting equilibrium, cycle or branch.
    Stable,
    /// A repelling equilibrium, cycle or branch.
    Unstable,
    /// Context that should not draw the eye: flow, zero lines, windows.
    Muted,
    /// What the user is pointing at: a cursor, the current value, a proposal.
    Accent,
    /// A failure or a limit.
    Warning,
    /// The n-th of several curves of one kind, as for parameters or methods.
    Indexed(usize),
}

/// A colour by name. Each renderer picks the shade that suits its medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Hue {
    Foreground,
    Grey,
    Blue,
    Cyan,
    Green,
    Amber,
    Red,
    Purple,
}

/// A dash pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineStyle {
    Solid,
    Dashed,
    Dotted,
    DashDot,
    Long,
}

impl LayerRole {
    /// The role's colour. Roles that are compared with each other never differ by red and green alone.
    pub(crate) fn hue(self) -> Hue {
        const CYCLE: [Hue; 6] = [Hue::Blue, Hue::Amber, Hue::Purple, Hue::Green, Hue::Red, Hue::Cyan];
        match self {
            Self::Fit => Hue::Cyan,
            Self::Truth => Hue::Amber,
            Self::Data | Self::Path => Hue::Foreground,
            Self::Guess | Self::Muted | Self::Earlier(_) => Hue::Grey,
            Self::FirstNullcline | Self::Accent | Self::Rival => Hue::Purple,
            Self::SecondNullcline => Hue::Green,
            Self::Stable => Hue::Blue,
            Self::Unstable | Self::Warning => Hue::Red,
            Self::Indexed(index) => CYCLE[index % CYCLE.len()],
        }
    }

    /// The role's dash pattern.
    pub(crate) fn line_style(self) -> LineStyle {
        const CYCLE: [LineStyle; 5] =
            [LineStyle::Solid, LineStyle::Dashed, LineStyle::Dotted, LineStyle::DashDot, LineStyle::Long];
        match self {
            Self::Fit | Self::Stable | Self::Accent | Self::Path => LineStyle::Solid,
            Self::Truth | Self::Unstable => LineStyle::Dashed,
            Self::Data | Self::Guess | Self::Muted | Self::SecondNullcline => LineStyle::Dotted,
            Self::FirstNullcline => LineStyle::DashDot,
            Self::Warning | Self::Rival => LineStyle::Long,
            // They fade by losing ink.
            Self::Earlier(age) => CYCLE[age.clamp(1, 3) - 1],
            Self::Indexed(index) => CYCLE[index % CYCLE.len()],
        }
    }
}

/// The symbol at a point. By custom a filled symbol is stable and an open one unstable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Marker {
    /// `●`, for observations.
    Dot,
    /// `○`
    Ring,
    /// `◆`
    Diamond,
    /// `◇`
    OpenDiamond,
    /// `■`
    Square,
    /// `□`
    OpenSquare,
    /// `▼`
    TriangleDown,
    /// `△`
    OpenTriangle,
    /// `×`
    Cross,
    /// `+`
    Plus,
    /// `★`
    Star,
    /// `◎`, for a cursor.
    Target,
    /// The smallest dot that can be drawn, for clouds of samples.
    Pixel,
}
