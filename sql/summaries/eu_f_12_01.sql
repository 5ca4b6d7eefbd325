-- A first month has no flows, and so no form that could be filed.
FROM finrep_lines WHERE EXISTS (FROM moves) ORDER BY "position"
