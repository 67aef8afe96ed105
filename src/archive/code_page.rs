//! The code pages of names in other programs' archives, and a guess at which one a ZIP file has.
//!
//! Windows writes ZIP names in the DOS ("OEM") code page of its language, and does not say which.
//! `encoding_rs` has the East Asian and Cyrillic ones, and `chardetng` guesses among them. Neither
//! knows the Latin ones, so we test for Western European names first.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{BIG5, EUC_KR, Encoding, GBK, IBM866, SHIFT_JIS, WINDOWS_874};

/// The characters from 0x80 on.
#[rustfmt::skip]
const DOS_PAGES: [(u16, &str); 6] = [
    (437, "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
           └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u{a0}"),
    (850, "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
           └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\u{ad}±‗¾¶§÷¸°¨·¹³²■\u{a0}"),
    (737, "ΑΒΓΔΕΖΗΘΙΚΛΜΝΞΟΠΡΣΤΥΦΧΨΩαβγδεζηθικλμνξοπρσςτυφχψ░▒▓│┤╡╢╖╕╣║╗╝╜╛┐\
           └┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀ωάέήϊίόύϋώΆΈΉΊΌΎΏ±≥≤ΪΫ÷≈°∙·√ⁿ²■\u{a0}"),
    (775, "ĆüéāäģåćłēŖŗīŹÄÅÉæÆōöĢ¢ŚśÖÜø£Ø×¤ĀĪóŻżź”¦©®¬½¼Ł«»░▒▓│┤ĄČĘĖ╣║╗╝ĮŠ┐\
           └┴┬├─┼ŲŪ╚╔╩╦╠═╬Žąčęėįšųūž┘┌█▄▌▐▀ÓßŌŃõÕµńĶķĻļņĒŅ’\u{ad}±“¾¶§÷„°∙·¹³²■\u{a0}"),
    (852, "ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐\
           └┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\u{ad}˝˛ˇ˘§÷¸°¨˙űŘř■\u{a0}"),
    (857, "ÇüéâäàåçêëèïîıÄÅÉæÆôöòûùİÖÜø£ØŞşáíóúñÑĞğ¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐\
           └┴┬├─┼ãÃ╚╔╩╦╠═╬¤ºªÊËÈ\u{fffd}ÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµ\u{fffd}×ÚÛÙìÿ¯´\u{ad}±\u{fffd}¾¶§÷¸°¨·¹³²■\u{a0}"),
];
const CP437: CodePage = CodePage::Dos(DOS_PAGES[0].0, DOS_PAGES[0].1);
const CP850: CodePage = CodePage::Dos(DOS_PAGES[1].0, DOS_PAGES[1].1);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CodePage {
    /// Names stay the bytes that they are.
    Raw,
    Dos(u16, &'static str),
    Web(&'static Encoding),
}

impl CodePage {
    /// Takes `raw`, a number as in `cp932`, or a label of the WHATWG Encoding Standard.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let digits = ["cp", "ibm", "ms", "windows"].iter().find_map(|word| name.strip_prefix(word));
        let encoding = match digits.unwrap_or(&name).trim_start_matches('-').parse() {
            _ if name == "raw" => return Some(Self::Raw),
            Ok(866) => IBM866,
            Ok(874) => WINDOWS_874,
            Ok(932) => SHIFT_JIS,
            Ok(936) => GBK,
            Ok(949) => EUC_KR,
            Ok(950) => BIG5,
            Ok(number @ 1250..=1258) => Encoding::for_label(format!("cp{number}").as_bytes())?,
            Ok(number) => {
                let page = DOS_PAGES.iter().find(|page| page.0 == number);
                return page.map(|&(number, upper_half)| Self::Dos(number, upper_half));
            }
            Err(_) => Encoding::for_label(name.as_bytes())?,
        };
        encoding.is_ascii_compatible().then_some(Self::Web(encoding))
    }

    pub fn name(self) -> String {
        match self {
            Self::Raw => "raw".to_owned(),
            Self::Dos(number, _) => format!("cp{number}"),
            Self::Web(encoding) => encoding.name().to_owned(),
        }
    }

    /// The name in UTF-8. One that is not valid in this code page stays as it is, so that two
    /// different names never become one.
    pub fn decode(self, name: Vec<u8>) -> Vec<u8> {
        if name.is_ascii() { name } else { self.text(&name).map_or(name, String::into_bytes) }
    }

    fn text(self, name: &[u8]) -> Option<String> {
        match self {
            Self::Raw => None,
            Self::Dos(_, upper_half) => {
                let character = |&byte: &u8| match byte.checked_sub(0x80) {
                    None => Some(char::from(byte)),
                    Some(at) => upper_half.chars().nth(at.into()).filter(|&c| c != '\u{fffd}'),
                };
                name.iter().map(character).collect()
            }
            Self::Web(encoding) => {
                encoding.decode_without_bom_handling_and_without_replacement(name).map(Into::into)
            }
        }
    }

    /// The likeliest code page of these names, and whether there is little doubt.
    pub fn guess(names: &[&[u8]]) -> (Self, bool) {
        /// With fewer bytes outside ASCII than this, the detector is often wrong.
        const ENOUGH: usize = 32;
        let is_western = |name: &&&[u8]| CP850.text(name).is_some_and(|text| looks_western(&text));
        if names.iter().filter(is_western).count() * 4 >= names.len() * 3 {
            // CP437 is the format's default, and has most of CP850's letters in the same places.
            let is_default = names.iter().all(|name| CP437.text(name) == CP850.text(name));
            return if is_default { (CP437, true) } else { (CP850, false) };
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for name in names {
            detector.feed(name, false);
            detector.feed(b"\n", false);
        }
        detector.feed(b"", true);
        let encoding = detector.guess(None, Utf8Detection::Deny);
        if !names.iter().all(|name| Self::Web(encoding).text(name).is_some()) {
            return (CP437, false);
        }
        let evidence = names.iter().copied().flatten().filter(|byte| !byte.is_ascii()).count();
        let is_dos_page = [SHIFT_JIS, GBK, EUC_KR, BIG5, IBM866, WINDOWS_874].contains(&encoding);
        (Self::Web(encoding), is_dos_page && evidence >= ENOUGH)
    }
}

/// Whether the characters outside ASCII are accented letters, spread thinly over words whose case
/// is regular. Text in any other script fails that when it is read as CP850.
fn looks_western(name: &str) -> bool {
    // What the second byte of an East Asian character can be, and a Western name rarely has.
    let is_in_word = |c: char| !c.is_ascii() || c.is_alphabetic() || "@[\\]^`{|}~".contains(c);
    let is_plausible = |word: &str| {
        let letters: Vec<char> = word.chars().collect();
        let accented = letters.iter().filter(|c| !c.is_ascii()).count();
        let is_odd = |pair: &[char]| {
            let is_accented = !pair[0].is_ascii() || !pair[1].is_ascii();
            is_accented && pair[0].is_lowercase() && pair[0] != 'ß' && pair[1].is_uppercase()
        };
        letters.iter().all(|c| c.is_alphabetic() || "°\\[]".contains(*c))
            && !letters.windows(2).any(is_odd)
            && (accented == 1
                || (accented == 2 && letters.len() > 2)
                || accented * 2 < letters.len())
    };
    name.split(|c| !is_in_word(c)).filter(|word| !word.is_ascii()).all(is_plausible)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn encode(page: CodePage, name: &str) -> Vec<u8> {
        match page {
            CodePage::Web(encoding) => encoding.encode(name).0.into(),
            _ => {
                let byte = |c: char| (0..=255).find(|&b| page.text(&[b]) == Some(c.to_string()));
                name.chars().map(|c| byte(c).unwrap()).collect()
            }
        }
    }

    #[test]
    fn a_few_names_in_each_common_code_page_are_guessed_right() {
        for (label, names) in [
            ("cp437", "Übung.txt"),
            ("cp437", "élément.doc|été.jpg|Ordner\\Größe.txt"),
            ("cp437", "año 2020.xls"),
            ("cp850", "relatório/informação.pdf|blåbærsyltetøj.txt"),
            ("cp1252", "café.txt|résumé.doc"),
            ("cp932", "テスト.txt"),
            ("cp932", "予定表.txt|ソフト.txt"),
            ("cp932", "新しいフォルダ/写真.jpg"),
            ("cp936", "新建文件夹/说明.txt"),
            ("cp949", "새 폴더/사진.jpg|보고서.hwp"),
            ("cp950", "新增資料夾/說明文件.txt"),
            ("cp866", "Новая папка/отчёт.doc"),
            ("cp866", "привет.txt"),
            ("cp1251", "Документы/договор.doc"),
        ] {
            let page = CodePage::named(label).unwrap();
            let stored: Vec<_> = names.split('|').map(|name| encode(page, name)).collect();
            let (guess, _) = CodePage::guess(&stored.iter().map(Vec::as_slice).collect::<Vec<_>>());
            let decoded: Vec<_> = stored.into_iter().map(|name| guess.decode(name)).collect();
            assert_eq!(String::from_utf8_lossy(&decoded.join(&b'|')), names, "{}", guess.name());
        }
    }

    #[test]
    fn only_code_pages_that_keep_ascii_have_names() {
        assert!(DOS_PAGES.iter().all(|(_, upper_half)| upper_half.chars().count() == 128));
        for name in ["CP932", "932", "Shift_JIS", "windows-1251", "ibm852", "koi8-r", "utf-8"] {
            assert!(CodePage::named(name).is_some(), "{name}");
        }
        for name in ["", "cp9", "utf-16", "klingon"] {
            assert_eq!(CodePage::named(name), None, "{name}");
        }
    }
}
