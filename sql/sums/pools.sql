SELECT segment, band, years, sum(COLUMNS(* EXCLUDE (segment, band, years))) FROM pool_members GROUP BY segment, band, years
