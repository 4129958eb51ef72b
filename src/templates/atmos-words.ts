// The functions and keywords that a template has in Atmos, from Go, Sprig and Gomplate, and that are not supported here.

export const ATMOS_WORDS = new Set(
  `abbrev abbrevboth add add1 add1f addf adler32sum ago all any append assert atmos atoi aws b32dec b32enc b64dec
  b64enc base base64 bcrypt biggest block break buildCustomCert call camelcase cat ceil chunk clean coalesce coll
  compact concat contains continue conv crypto csv csvByColumn csvByRow cue data datasource datasourceExists
  datasourceReachable date dateInZone dateModify date_in_zone date_modify decryptAES deepCopy deepEqual define
  defineDatasource derivePassword dict dig dir div divf ds duration durationRound ec2dynamic ec2meta ec2region
  ec2tag ec2tags empty encryptAES expandenv ext fail file filepath first flatten float64 floor fromJson gcp ge genCA
  genCAWithKey genPrivateKey genSelfSignedCert genSelfSignedCertWithKey genSignedCert genSignedCertWithKey get
  getHostByName getenv gt has hasKey hasPrefix hasSuffix hello html htmlDate htmlDateInZone htpasswd include indent
  initial initials int int64 isAbs isKind jq js json jsonArray jsonpath kebabcase keys kind kindIs kindOf last le
  len list listDatasources lt math max maxf merge mergeOverwrite min minf mod mul mulf mustAppend mustChunk
  mustCompact mustDateModify mustDeepCopy mustFirst mustFromJson mustHas mustInitial mustLast mustMerge
  mustMergeOverwrite mustPrepend mustRegexFind mustRegexFindAll mustRegexMatch mustRegexReplaceAll
  mustRegexReplaceAllLiteral mustRegexSplit mustRest mustReverse mustSlice mustToDate mustToJson mustToPrettyJson
  mustToRawJson mustUniq mustWithout must_date_modify net nil nindent nospace now omit osBase osClean osDir osExt
  osIsAbs path pick pluck plural pow prepend print println randAlpha randAlphaNum randAscii randBytes randInt
  randNumeric random regexFind regexFindAll regexMatch regexQuoteMeta regexReplaceAll regexReplaceAllLiteral
  regexSplit regexp rem repeat replaceAll required rest reverse round semver semverCompare seq set sha1sum sha256sum
  sha512sum shellQuote shuffle slice snakecase sockaddr sort sortAlpha split splitList splitn squote strings sub
  subf substr swapcase template ternary test time title tmpl toCSV toCUE toDate toDecimal toJSON toJSONPretty
  toLower toPrettyJson toRawJson toString toStrings toTOML toUpper toYAML toml tpl trim trimAll trimPrefix trimSpace
  trimSuffix trimall trunc tuple typeIs typeIsLike typeOf uniq unixEpoch unset until untilStep untitle urlJoin
  urlParse urlquery uuid uuidv4 values without wrap wrapWith yaml yamlArray`.split(/\s+/),
);
