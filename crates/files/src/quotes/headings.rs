//! What a column's heading says that it holds.

use super::{Scale, Side, TimeUnit};
use crate::table::Cell;

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Symbol,
    Price,
    Bid,
    Ask,
    Vol,
    BidVol,
    AskVol,
    Expiry,
    /// The time to expiry, which a file may have beside the day of expiry.
    Time,
    Strike,
    Side,
    Spot,
    Forward,
    Rate,
    Div,
    Discount,
    /// When the quote was made.
    Date,
    Underlying,
    Style,
}

/// Each role, its name in the option `column`, and its headings from the likeliest on. A heading is
/// in lower case, without spaces, punctuation or units.
pub(super) const ROLES: [(Role, &str, &str); 19] = [
    (Role::Symbol, "symbol", ""),
    (
        Role::Price,
        "price",
        "mid midprice pricemid midpoint midquote mark markprice price prices optionprice premium marketprice \
      optionvalue value px preis prix precio settle settlement settlementprice settleprice close \
      closeprice last lastprice lastsale pxlast ltp",
    ),
    (Role::Bid, "bid", "bid bidprice bestbid bestbidprice pxbid bidpx pricebid bideod geld"),
    (
        Role::Ask,
        "ask",
        "ask askprice bestask bestaskprice offer offerprice bestoffer pxask askpx priceask askeod brief",
    ),
    (
        Role::Vol,
        "vol",
        "midiv ivmid midvol volmid impliedvolatility impliedvol implvolatility implvol impvol impliedvols iv \
      ivol ivm markiv marketiv marketvol blackvol blackvolatility bsvol bsiv lognormalvol \
      lognormalvolatility normalvol normalvolatility normaliv impliednormalvol normalimpliedvol volnormal \
      bacheliervol nvol bpvol volatility sigma vola volatilität volatilité vols vol",
    ),
    (
        Role::BidVol,
        "bid-vol",
        "bidiv ivbid bidvol volbid bidvolatility bidimpliedvol bidimpliedvolatility",
    ),
    (
        Role::AskVol,
        "ask-vol",
        "askiv ivask askvol volask askvolatility askimpliedvol askimpliedvolatility",
    ),
    (
        Role::Expiry,
        "expiry",
        "expirydate expirationdate maturitydate exdate expdate expiredate expirydt expiry expiration maturity \
      optionexpiry expiries expire expires exp expirationtimestamp expirytime expirationtime verfall \
      verfallstag fälligkeit échéance vencimiento",
    ),
    (
        Role::Time,
        "time",
        "timetoexpiry timetoexpiration timetomaturity toexpiry toexpiration tomaturity untilexpiration dte \
      dtm ttm tte tau t yearfrac yearfraction term tenor laufzeit time",
    ),
    (
        Role::Strike,
        "strike",
        "strike strikeprice strikes k exerciseprice strikerate strikelevel strikepr basispreis moneyness \
      strikemoneyness relativestrike ks kf strikeoffset offset strikespread",
    ),
    (
        Role::Side,
        "side",
        "optiontype cpflag callput putcall callorput putorcall cp pc opttype optiontyp right optionright iscall \
      contracttype type side kind flag option typ",
    ),
    (
        Role::Spot,
        "spot",
        "spot spotprice indexprice underlyingprice underlyinglast underlyingclose underlyingvalue \
      underlyingspot underlyingmid activeunderlyingprice stockprice s0 s underlying",
    ),
    (
        Role::Forward,
        "forward",
        "forward forwardprice forwardrate fwd fwdprice atmforward futuresprice futureprice futures future f",
    ),
    (
        Role::Rate,
        "rate",
        "zerorate riskfreerate interestrate rate riskfree rfr discountrate domesticrate rd r",
    ),
    (Role::Div, "div", "dividendyield divyield dividendrate divrate div q foreignrate"),
    (Role::Discount, "discount", "discountfactor discount df"),
    (
        Role::Date,
        "date",
        "quotedatetime quotetime quotedate quotetimestamp valuationdate pricingdate asofdate asof datadate \
      snapshottime timestamp datetime date tradedate today datum",
    ),
    (
        Role::Underlying,
        "underlying",
        "optionroot root underlyingsymbol ticker underlyingticker symbol actsymbol secid swaptenor",
    ),
    (Role::Style, "style", "exercisestyle style exercisetype exercise"),
];

/// Words that qualify a heading without changing its role.
const QUALIFIERS: &str = "% pct percent percentage bp bps fraction decimal usd eur gbp btc eth in of \
                          annualized annualised continuous continuously cont compounded market mkt \
                          calendar trading business";
const TIME_UNITS: [(TimeUnit, &str); 4] = [
    (TimeUnit::Years, "years year yrs yr yearfrac yearfraction"),
    (TimeUnit::Months, "months month"),
    (TimeUnit::Weeks, "weeks week"),
    (TimeUnit::Days, "days day dte dtm"),
];
const SIDES: [(Side, &str); 2] = [(Side::Call, "calls call ce c"), (Side::Put, "puts put pe p")];

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

impl Role {
    /// Whether calls and puts side by side each have their own.
    pub(super) fn is_sided(self) -> bool {
        self as usize <= Self::AskVol as usize
    }

    pub(super) fn name(self) -> &'static str {
        ROLES[self as usize].1
    }
}

/// The side in a cell such as `Call` or `P`.
pub(super) fn side(text: &str) -> Option<Side> {
    let is_named = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(text));
    SIDES.iter().find(|(_, words)| is_named(words)).map(|(side, _)| *side)
}

/// A heading, in words.
pub(super) struct Heading {
    words: Vec<String>,
    /// The words that name the role, joined.
    pub(super) key: String,
}

impl Heading {
    pub(super) fn new(cell: &Cell) -> Self {
        let mut words = cell.words();
        // Programs tell a repeated name from the first by a number or a letter at its end.
        let is_suffix = |word: &String| word.parse::<u16>().is_ok() || is_among(word, "x y");
        if words.len() > 1 && words.last().is_some_and(is_suffix) {
            words.pop();
        }
        let key =
            words.iter().filter(|word| !is_among(word, QUALIFIERS)).map(String::as_str).collect();
        Self { words, key }
    }

    pub(super) fn has(&self, list: &str) -> bool {
        self.words.iter().any(|word| is_among(word, list))
    }

    /// The role, its side, and a rank that is lower for a likelier column.
    pub(super) fn role(&self) -> Option<(Role, Option<Side>, usize)> {
        if let Some((role, rank)) = look_up(&self.key) {
            return Some((role, None, rank));
        }
        for (side, word) in
            SIDES.iter().flat_map(|(side, words)| words.split(' ').map(|w| (*side, w)))
        {
            let found = match self.less(word) {
                Some("") => look_up("price"),
                rest => rest.and_then(look_up).filter(|(role, _)| role.is_sided()),
            };
            if let Some((role, rank)) = found {
                return Some((role, Some(side), rank));
            }
        }
        // A time with its unit, as in `days` or `Maturity (years)`, outranks any without one.
        let is_time = |rest: &str| {
            rest.is_empty() || matches!(look_up(rest), Some((Role::Expiry | Role::Time, _)))
        };
        let mut units = TIME_UNITS.iter().flat_map(|(_, words)| words.split(' '));
        units.any(|unit| self.less(unit).is_some_and(is_time)).then_some((Role::Time, None, 0))
    }

    /// The key without a word at its start or its end.
    fn less(&self, word: &str) -> Option<&str> {
        self.key.strip_prefix(word).or_else(|| self.key.strip_suffix(word))
    }

    pub(super) fn time_unit(&self) -> Option<TimeUnit> {
        let is_stated = |words: &str| words.split(' ').any(|word| self.less(word).is_some());
        match TIME_UNITS.iter().find(|(_, words)| is_stated(words))?.0 {
            TimeUnit::Days if self.has("trading business") => Some(TimeUnit::TradingDays),
            unit => Some(unit),
        }
    }

    pub(super) fn scale(&self) -> Option<Scale> {
        let scales = [
            (Scale::Percent, "% pct percent percentage"),
            (Scale::BasisPoints, "bp bps bpvol"),
            (Scale::Fraction, "fraction decimal"),
        ];
        scales.iter().find(|(_, words)| self.has(words)).map(|(scale, _)| *scale)
    }
}

fn look_up(key: &str) -> Option<(Role, usize)> {
    let rank = |names: &str| names.split_whitespace().position(|name| name == key);
    ROLES.iter().find_map(|(role, _, names)| Some((*role, 1 + rank(names)?)))
}
